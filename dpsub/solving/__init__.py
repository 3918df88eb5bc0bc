"""Plans from counts of people. Nothing here adds noise, so a release gives it noisy counts only."""
