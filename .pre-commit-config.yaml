# The quick half of `make lint`. The tools are those that pyproject.toml pins, so commit with the
# project's environment active.
repos:
  - repo: local
    hooks:
      - id: ruff-check
        name: ruff check
        entry: ruff check --fix --force-exclude
        language: system
        types: [python]
        require_serial: true
      - id: ruff-format
        name: ruff format
        entry: ruff format --force-exclude
        language: system
        types: [python]
        require_serial: true
      - id: clang-format
        name: clang-format
        entry: clang-format -i
        language: system
        files: \.[ch]$
      - id: no-recordings
        name: no recordings
        entry: Recordings stay out of the repository. See CONTRIBUTING.md.
        language: fail
        files: (?i)\.(edf|bdf|gdf|xdf|fif|mat|set|fdt|eeg|vhdr|vmrk)$
