"""Results as tables, charts, figures and pages. Nothing here knows of the method. Internal."""
