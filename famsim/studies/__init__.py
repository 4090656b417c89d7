"""Many runs, and runs beside what was observed."""
