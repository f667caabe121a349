"""What every layer needs: checks, errors, text, values, atomic files, jobs and printable sheets."""
