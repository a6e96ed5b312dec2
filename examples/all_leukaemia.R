# Does co-expression in acute lymphoblastic leukaemia change with age, sex or lineage?
#
#   Rscript examples/all_leukaemia.R [OUTPUT_FOLDER]
#
# Needs the R package sageggr and Bioconductor's ALL: 128 patients on HG-U95Av2 arrays.

library(sageggr)
suppressPackageStartupMessages(library(Biobase))
data("ALL", package = "ALL")

# BT has stages, such as B1 and T3. Its first letter is the lineage.
ALL$lineage <- factor(substr(ALL$BT, 1, 1))

# Take the probes that vary most within the lineages: those that vary most overall would only tell
# B from T. The AFFX probes are controls.
probes <- exprs(ALL)[!startsWith(featureNames(ALL), "AFFX"), ]
spread <- colSums(residuals(lm(t(probes) ~ ALL$lineage))^2)
chosen <- names(sort(spread, decreasing = TRUE))[1:20]

# Age is missing for five patients, and sex for three of them. A warning names those left out.
fit <- sage(ALL[chosen, ], ~ age + sex + lineage, missing = "drop", transform = "rank")
print(summary(fit))

cat("\nDoes each covariate change the graph at all?\n")
pathways <- sage_pathway_test(fit)
print(pathways)

folder <- commandArgs(trailingOnly = TRUE)[1]
if (!is.na(folder)) {
  dir.create(folder, showWarnings = FALSE, recursive = TRUE)
  write.csv(sage_edges(fit), file.path(folder, "edges.csv"), row.names = FALSE)
  write.csv(pathways, file.path(folder, "pathways.csv"), row.names = FALSE)
  saveRDS(fit, file.path(folder, "fit.rds"))
  pdf(file.path(folder, "plots.pdf"))
  plot(fit)
  plot(fit, "effects")
  plot(fit, "qq")
  invisible(dev.off())
}
