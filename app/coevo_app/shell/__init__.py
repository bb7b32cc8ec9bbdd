"""What surrounds the tabs: the frame, the toolbar and the report."""
