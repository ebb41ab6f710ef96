"""Study files, their sources, and running a study."""
