"""The study file, and the flows that wire storage, vintages, models and evaluation."""
