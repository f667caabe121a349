"""The shipped Python mutations and problems. They use the public API alone, as any plugin would."""
