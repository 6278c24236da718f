"""The frame around the workspaces: start-up, the window, menus, opening and closing."""
