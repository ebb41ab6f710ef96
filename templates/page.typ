#set document(title: [$title$], date: none)
#set page(paper: "a4", margin: (x: 2cm, y: 2.2cm), numbering: "1 / 1")
#set text(size: 10.5pt, lang: "en")
#set smartquote(enabled: false)
#set heading(numbering: "1.1")
#show heading: set block(above: 1.5em, below: 0.8em)
#show link: set text(fill: rgb("#005a8d"))
#show terms.item: item => block[*#item.term* \ #item.description]
#let horizontalrule = line(length: 100%)

#text(size: 19pt, weight: "bold")[$title$]

#text(fill: luma(80))[$for(author)$$author$$if(date)$ · $endif$$endfor$$date$]

$body$
