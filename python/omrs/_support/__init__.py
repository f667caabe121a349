"""What every layer needs: checks, errors, text, atomic files, jobs and printable sheets."""
