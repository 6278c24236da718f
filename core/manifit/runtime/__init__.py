"""What every part needs: errors, parameters, jobs and threads, memory limits and caches."""
