- id: qplan-check
  name: qplan check
  description: Validates capacity plans, and the tables that they read, without solving them.
  language: python
  entry: qplan check
  args: [scenarios]
  # A changed table can break a plan that did not change, so the whole folder is checked.
  pass_filenames: false
  files: \.(ya?ml|csv|tsv|xlsx)$
