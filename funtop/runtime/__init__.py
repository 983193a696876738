"""What every stage stands on: compilation, threads, memory, limits and messages."""
