"""Where tasks run: on this machine, in the jobs of a queue, on the ranks of MPI, or on a cluster that exists."""
