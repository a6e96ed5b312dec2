"""Studies of calibration (`validation`) and of speed (`speed`). Run them from the repository."""
