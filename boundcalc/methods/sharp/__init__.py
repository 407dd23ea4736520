"""The sharp bound, which is this project's own result. docs/sharp.md states and proves it."""
