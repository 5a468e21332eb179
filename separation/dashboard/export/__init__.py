"""What leaves a method's page: stems, archives, settings, and the lines that repeat a result."""
