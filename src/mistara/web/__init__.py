"""The page for correcting, and its HTTP interface. Needs the `web` extra.

`app.create_app` makes the server. Imports run one way: `routes`, `folders`, `background`, `correcting`, `storage`.
The browser's side is in `static`, and starts in `main.js`.
"""
