"""What every stage stands on: compilation, threads, memory and limits."""
