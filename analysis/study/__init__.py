"""Study folders, readers, electrode names and cleaning."""
