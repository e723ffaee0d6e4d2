"""The pages, split by audience. A view checks access, calls one operation, and shows the result."""
