#' How plots show annotations
#'
#' A plot's `cluster` and `annotation` take a clustering, the name of a column of [sample_info()],
#' or a vector with a value for each sample.
#'
#' | The values are | They are drawn |
#' |---|---|
#' | Groups | In 20 colours that the colour-blind can tell apart. |
#' | An ordered factor, or dates | As groups, from dark to light. |
#' | Amounts (continuous values) | From dark to light. |
#' | Missing, empty or infinite | In grey. |
#'
#' Text is sorted with its numbers by value, so "day 2" comes before "day 10". For another order,
#' give a factor.
#'
#' [sample_info()] tells which columns of numbers are groups. A vector of numbers is taken as groups
#' if they count up from 0 or 1, so [cutree()] works. Up to eight different amounts, such as
#' doses, are evenly spaced in colour whatever their ratios. So are the quartiles of very skewed
#' ones.
#'
#' Past 20 groups the colours repeat. A map adds symbols, and has a legend for up to 40. With more
#' groups than a legend can tell apart, they are named on the plot.
#'
#' # Names
#'
#' Long names lose the words that all of them share, and then their middle. Names that differ stay
#' different. Along an axis, a name that would overlap another is left out: a larger picture shows
#' more.
#'
#' # Adding to a plot
#'
#' Every plot is a ggplot. Where it has a mark for each sample, its `$data` also holds the
#' annotations, for your own layers and facets.
#'
#' @examples
#' chicks <- hybrid_transform(ChickWeight, group = "Chick", vars = "weight")
#' plot_map(chicks, cluster = "Diet") + ggplot2::facet_wrap(~Diet)
#' @family plots
#' @name hybridwass-plots
NULL
