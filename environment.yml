# For conda, and for Windows without make:
#   conda env create -f environment.yml
#   conda activate cpue-notebooks
#   cpue run
# Conda supplies Python; pip then installs the same pinned packages as make does.
name: cpue-notebooks
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - -c constraints.txt
      - -e .[lab,test]
