"""Who is a member, given questions and their answers: by proof, and by posterior."""
