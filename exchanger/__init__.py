"""What is designed: the case file, units, materials, tube layout and load cases."""
