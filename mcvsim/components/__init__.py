"""Named methods, distributions and designs: found in configs, fingerprinted, and sent to workers."""
