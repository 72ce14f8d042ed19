"""The literature that docstrings and reports cite."""

REFERENCES = {
    "adhd2012": "The ADHD-200 Consortium (2012). The ADHD-200 Consortium: a model to advance the "
    "translational potential of neuroimaging in clinical neuroscience. Frontiers in Systems "
    "Neuroscience 6, 62.",
    "blondel2008": "Blondel, V. D., Guillaume, J.-L., Lambiotte, R. and Lefebvre, E. (2008). Fast "
    "unfolding of communities in large networks. Journal of Statistical Mechanics: Theory and "
    "Experiment 2008, P10008.",
    "chandrasekaran2012": "Chandrasekaran, V., Parrilo, P. A. and Willsky, A. S. (2012). Latent "
    "variable graphical model selection via convex optimization. The Annals of Statistics 40, "
    "1935–1967.",
    "epskamp2018": "Epskamp, S., Borsboom, D. and Fried, E. I. (2018). Estimating psychological "
    "networks and their accuracy: a tutorial paper. Behavior Research Methods 50, 195–212.",
    "friedman2008": "Friedman, J., Hastie, T. and Tibshirani, R. (2008). Sparse inverse covariance "
    "estimation with the graphical lasso. Biostatistics 9, 432–441.",
    "jin2020": "Jin, Y., Ning, Y. and Tan, K. M. (2020). Exponential family graphical models: "
    "correlated replicates and unmeasured confounders, with applications to fMRI data. Preprint.",
    "lim2016": "Lim, C. and Yu, B. (2016). Estimation stability with cross-validation (ESCV). "
    "Journal of Computational and Graphical Statistics 25, 464–492.",
    "meinshausen2006": "Meinshausen, N. and Bühlmann, P. (2006). High-dimensional graphs and "
    "variable selection with the lasso. The Annals of Statistics 34, 1436–1462.",
    "meinshausen2010": "Meinshausen, N. and Bühlmann, P. (2010). Stability selection. Journal of "
    "the Royal Statistical Society, Series B 72, 417–473.",
    "power2011": "Power, J. D. et al. (2011). Functional network organization of the human brain. "
    "Neuron 72, 665–678.",
    "richardson2018": "Richardson, H., Lisandrelli, G., Riobueno-Naylor, A. and Saxe, R. (2018). "
    "Development of the social brain from age three to twelve years. Nature Communications 9, "
    "1027.",
    "rubinov2010": "Rubinov, M. and Sporns, O. (2010). Complex network measures of brain "
    "connectivity: uses and interpretations. NeuroImage 52, 1059–1069.",
    "shah2013": "Shah, R. D. and Samworth, R. J. (2013). Variable selection with error control: "
    "another look at stability selection. Journal of the Royal Statistical Society, Series B 75, "
    "55–80.",
    "tan2016": "Tan, K. M., Ning, Y., Witten, D. M. and Liu, H. (2016). Replicates in high "
    "dimensions, with applications to latent variable graphical models. Biometrika 103, 761–777.",
    "westfall1993": "Westfall, P. H. and Young, S. S. (1993). Resampling-Based Multiple Testing: "
    "Examples and Methods for p-Value Adjustment. Wiley.",
    "winkler2014": "Winkler, A. M., Ridgway, G. R., Webster, M. A., Smith, S. M. and Nichols, "
    "T. E. (2014). Permutation inference for the general linear model. NeuroImage 92, 381–397.",
    "zalesky2010": "Zalesky, A., Fornito, A. and Bullmore, E. T. (2010). Network-based statistic: "
    "identifying differences in brain networks. NeuroImage 53, 1197–1207.",
}
