"""`own-model` again, with a pair of SAFIR decks as its example."""
