"""Charts and diagrams, drawn as SVG."""
