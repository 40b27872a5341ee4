"""An earthquake, then a gas explosion, then a fire (Marasco et al., 17WCEE)."""
