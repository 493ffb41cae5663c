"""Pictures of a result: the mosaic, the plot, the overlay and the HTML report."""
