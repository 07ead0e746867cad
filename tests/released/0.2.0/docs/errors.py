index = fit_glm(records, "year + quarter + area").index(errors="clustered")
index.attrs["errors"]
# {"used": "clustered", "clusters": {"year by area": 18, "year by month": 72, "trip": 60}, "note": ""}
