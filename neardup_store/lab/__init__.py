"""Evidence for choosing a scheme: `neardup tune` and `neardup evaluate`. Opens no store."""
