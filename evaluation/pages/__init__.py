"""The pages that commands write, each built from `evaluation.blocks`."""
