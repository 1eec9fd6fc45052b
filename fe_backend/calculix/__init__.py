"""The CalculiX back end."""
