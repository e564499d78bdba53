"""What every layer uses: errors, argument checks, small results, tables and safe writes."""
