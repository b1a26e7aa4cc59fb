"""The Flask server under the dashboard: access, uploads and downloads."""
