skip_if_not_installed("htmltools")
skip_if_not_installed("xml2")

set.seed(1)
page <- withr::local_tempfile(fileext = ".html")
hybrid_report(awkward_study(), page, formula = ~`</select>`, title = "</title>", replicates = 99)

test_that("a page holds text as it was typed, and links to nothing outside it", {
  html <- xml2::read_html(page)
  text_at <- function(path) xml2::xml_text(xml2::xml_find_all(html, path))
  expect_identical(text_at("//section[@id='data']/details//td[1]"), awkward_names)
  expect_identical(text_at("//section[@id='data']/details//tr[1]/td[last()]"), "1.12345")
  expect_identical(text_at("//h1"), "</title>")
  expect_true("</select>" %in% text_at("//option"))
  expect_length(text_at("//script"), 1)
  expect_length(text_at("//b | //i"), 0)
  expect_match(text_at("//@src | //@href"), "^(data:|#)")
  expect_match(text_at("//meta[@name='viewport']/@content"), "device-width")
  expect_length(text_at("//section/*[2][@class='lead']"), 9)
  expect_identical(text_at("//section[last()]/h2"), "Methods")
  expect_match(text_at("//section[@id='summary']//dd")[1], "The effect of .*</select>")
})

test_that("in a browser its pictures are drawn and its map answers, with no error or request", {
  skip_on_cran()
  probe <- "
    const inked = (image) => {
      const canvas = document.createElement('canvas').getContext('2d');
      canvas.drawImage(image, 0, 0, 300, 150);
      return canvas.getImageData(0, 0, 300, 150).data.some((value, i) => i % 4 < 3 && value < 200);
    };
    const points = [...document.querySelectorAll('circle')];
    const {x, y, width} = points[0].getBoundingClientRect();
    points[0].dispatchEvent(new window.MouseEvent(
      'pointermove', {bubbles: true, clientX: x + width / 2, clientY: y + width / 2}));
    const select = document.querySelector('select');
    select.value = 'cluster';
    select.dispatchEvent(new window.Event('change'));
    const tip = document.querySelector('.tip');
    const root = document.documentElement;
    return [
      [...document.images].filter(inked).length, root.scrollWidth <= root.clientWidth,
      new Set(points.map((point) => point.getAttribute('fill'))).size,
      tip.offsetWidth > 0, tip.textContent
    ];"
  pictures <- length(xml2::xml_find_all(xml2::read_html(page), "//img"))
  expect_identical(pictures, 5L)
  for (width in c(1200, 360)) {
    seen <- in_browser(page, width, probe)
    expect_identical(seen$answer[1:5], c(paste(pictures), "true", "8", "true", awkward_names[1]))
    expect_true("</select>: <i>" %in% seen$answer)
    expect_identical(seen$console, character())
    expect_identical(seen$requests, character())
  }
})

test_that("the browser would tell of an error or a request", {
  skip_on_cran()
  faulty <- withr::local_tempfile(fileext = ".html")
  writeLines("<img src='http://nowhere.invalid/a.png'><script>absent()</script>", faulty)
  seen <- in_browser(faulty, 360, "return ['opened'];")
  expect_match(seen$console, "absent is not defined", all = FALSE)
  expect_match(seen$requests, "nowhere.invalid", all = FALSE)
})

test_that("every section of a full study is drawn, and subjects are joined on its map", {
  set.seed(1)
  cells <- typed_cells(patients = 6, n = 200, growth = c(1, 1, 1, 4))
  cells$day <- cells$patient %in% c("p1", "p2", "p3")
  full <- hybrid_report(
    hybrid_align(typed_samples(cells), "day"), withr::local_tempfile(fileext = ".html"),
    formula = ~ condition + (1 | patient), lineage = 1:3, outcome = "condition", replicates = 99,
    shape = "quantile"
  )
  html <- xml2::read_html(full)
  drawn <- xml2::xml_attr(xml2::xml_find_all(html, "//section[figure]"), "id")
  answers <- c("populations", "quantiles", "variables", "prediction", "alignment")
  expect_identical(drawn[1:5], answers)
  circles <- xml2::xml_find_all(html, "//circle")
  points <- paste(xml2::xml_attr(circles, "cx"), xml2::xml_attr(circles, "cy"))
  lines <- xml2::xml_attr(xml2::xml_find_all(html, "//polyline"), "points")
  expect_identical(lines, paste(points[c(TRUE, FALSE)], points[c(FALSE, TRUE)]))
})
