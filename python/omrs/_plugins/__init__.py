"""The shipped Python mutations. They use the public API alone, as any plugin would."""
