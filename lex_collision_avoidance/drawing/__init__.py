"""What a picture of the fleet shows, and pictures as files. RViz's markers draw the same scenes."""
