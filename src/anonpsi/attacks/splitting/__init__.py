"""What the attacks share that split a group of known count in two, with one run."""
