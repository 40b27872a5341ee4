"""The workflow `own-frame`: a user's frame of nodes and members, in a fire, with no deck.

1. `tables` has the study's keys, and `description` turns them into one scenario's straight frame and loads.
2. `spans` joins members that are one beam or column, and `first_order` finds how the loads bend them.
3. `imperfections` bows and leans the frame in those directions, and `gauges` watches it.
4. `failure` finds the first failure in a solver's response, and `model` stores it.
"""
