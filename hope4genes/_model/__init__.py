"""What a fit takes and leaves, and what a method says of a sample."""
