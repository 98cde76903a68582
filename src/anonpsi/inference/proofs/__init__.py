"""Who is certainly a member or certainly not, given ranges that the answers put on questions."""
