"""Study tables and stages that the building workflows share: compartments, protection, loads and steel."""
