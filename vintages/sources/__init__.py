"""The services that publish vintages, and pulling from them into the store."""
