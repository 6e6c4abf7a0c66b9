"""What is scheduled, under which rules, and the result. Imports nothing of the rest."""
