"""A fit in, a result out."""
