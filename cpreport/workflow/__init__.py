"""Study files, audits and report folders."""
