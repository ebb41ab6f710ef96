# Quarto reads _variables.yml only in a project.
project:
  render: [article.qmd]
