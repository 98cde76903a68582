"""Ways to show the other strategies a simpler protocol than the real one."""
