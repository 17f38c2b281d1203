"""`fit --model robust-design`: an orthogonal experiment with degradation paths, through to the best setting."""
