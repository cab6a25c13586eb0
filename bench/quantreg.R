# Fits a quantile with R's quantreg, and prints the seconds and then the coefficients.
# usage: Rscript quantreg.R FILE ROWS COLUMNS QUANTILE METHOD,  where FILE holds X by columns and then y, as doubles.
words <- commandArgs(trailingOnly = TRUE)
m <- as.integer(words[2])
n <- as.integer(words[3])
numbers <- readBin(words[1], "double", m * (n + 1))
X <- matrix(numbers[seq_len(m * n)], m, n)
y <- tail(numbers, m)
fit <- get(paste0("rq.fit.", sub("^fn$", "fnb", words[5])), asNamespace("quantreg"))
seconds <- system.time(found <- suppressWarnings(fit(X, y, tau = as.numeric(words[4]))))[["elapsed"]]
cat(format(c(seconds, found$coefficients), digits = 17))
