"""Exact counts: keep every assignment of counts that fits the answers, and label by proof."""
