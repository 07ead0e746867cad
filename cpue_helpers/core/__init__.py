"""The types that every other folder shares: Records, Index, Result and Note."""
