"""Tables, result files, plots and the HTML report. Nothing here imports Firedrake."""
