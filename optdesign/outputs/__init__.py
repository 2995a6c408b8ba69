"""What people and other programs get. All of it is made from the result record alone."""
