"""The parts that all pages share: templates, their style, and charts."""
