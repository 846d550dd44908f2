# The R side of bridge.py. Values arrive as serialized R objects, so none is ever parsed.
local({
  # Give the classifier the formula and the training data that MASS::lda would have kept.
  as_lda <- function(slots) {
    model <- slots$out$model
    if (is.numeric(slots$labels) && !is.factor(slots$labels)) {
      nearest <- function(level) slots$labels[which.min(abs(slots$labels - as.numeric(level)))]
      model$lev <- as.character(sapply(model$lev, nearest, USE.NAMES = FALSE))
      names(model$prior) <- names(model$counts) <- rownames(model$means) <- model$lev
    }
    data <- log(slots$out$proy[rownames(model$scaling)])
    data$labels <- rep(unname(unlist(slots$labels))[1:2], c(length(slots$X1), length(slots$X2)))
    formula <- labels ~ .
    environment(formula) <- list2env(list(train_data = data), parent = baseenv())
    model$call <- quote(lda(formula = labels ~ ., data = train_data))
    model$terms <- attr(stats::model.frame(formula, data), "terms")
    model$xlevels <- structure(list(), names = character())
    structure(model, class = "lda")
  }

  # new("dbcsp") would fit again, so the class's empty prototype is filled instead.
  as_dbcsp <- function(slots) {
    if (slots$training) slots$out$model <- as_lda(slots)
    definition <- methods::getClass("dbcsp", where = asNamespace("dbcsp"))
    object <- definition@prototype
    attr(object, "class") <- definition@className
    for (name in names(slots)) methods::slot(object, name) <- slots[[name]]
    methods::validObject(object)
    object
  }

  finish <- function(x) {
    if (inherits(x, "dbcsp_py_slots")) return(as_dbcsp(unclass(x)))
    if (is.list(x) && !is.object(x)) x[] <- lapply(x, finish)
    x
  }

  list(
    attach = function() tryCatch({
      suppressWarnings(suppressMessages({
        library("dbcsp", character.only = TRUE)
        loadNamespace("MASS")  # Its predict method is found only once it is loaded.
      }))
      ""
    }, error = conditionMessage),
    receive = function(bytes) finish(unserialize(bytes)),
    store = function(x, as_pairlist) {
      serialize(if (as_pairlist) as.pairlist(x) else x, NULL, version = 2)
    },
    # Environments hold nothing that Python uses, and may be large.
    send = function(x) serialize(x[[1]], NULL, refhook = function(environment) "")
  )
}, envir = new.env(parent = baseenv()))
