-- Word needs bitmaps: use each figure's PNG twin.

function Image(element)
  element.src = element.src:gsub("^(figures/.*)%.svg$", "%1.png")
  return element
end
