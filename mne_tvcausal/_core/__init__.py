"""What every measure shares: input adapter, result builder, parallel helper."""
