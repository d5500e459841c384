"""Each job as every front end calls it: the options that it takes, and its steps."""
