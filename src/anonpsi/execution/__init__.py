"""Where trials run: in this process, on all cores or on a cluster."""
