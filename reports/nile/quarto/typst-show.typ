#set document(title: [$title$], date: none)
#set page(paper: "a4", margin: (x: 2cm, y: 2cm), numbering: "1 / 1")
#set page(header: context if here().page() > 1 { text(size: 8pt, fill: luma(80), state("running").final()) })
#set text(size: 10pt, lang: "en")
#set smartquote(enabled: false)
#set heading(numbering: "1.1")
#show heading: set block(above: 1.3em, below: 0.7em)
#show link: set text(fill: rgb("#005a8d"))
#show terms.item: item => block[*#item.term* \ #item.description]
#let horizontalrule = line(length: 100%)

#text(size: 17pt, weight: "bold")[$title$]

$if(author)$
#text(fill: luma(80))[$for(author)$$author$$endfor$$if(date)$ · $date$$endif$]
$elseif(date)$
#text(fill: luma(80))[$date$]
$endif$


