"""Running a log's SQL, which someone else wrote, to learn whom each answer covers."""
