"""The HTTP API and the browser pages. `app.create_app` puts them together."""
