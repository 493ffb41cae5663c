"""How the camera and what it films move in each shot."""
