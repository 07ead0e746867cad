"""An Index in, an assessment program's file out."""
