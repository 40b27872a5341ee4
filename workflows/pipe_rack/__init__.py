"""A steel pipe rack beside a pool fire (Possidente et al.)."""
