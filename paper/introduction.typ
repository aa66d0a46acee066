= Introduction

The cables between an exchange and its subscribers form a tree, and this local access network can
make up 60 % of a fixed-line network's cost @balakrishnan1991. When demand outgrows it, a planner
must choose whom to serve and which links to enlarge. Methods for the whole expansion problem
@balakrishnan1995 @flippo2000 are often built in stages, and one stage is the Extended Tree Knapsack
Problem (ETKP) @shaw1997. As it may be solved many times for one design, its speed matters.

The ETKP contains the knapsack problem, and so is NP-hard. Without link costs it is the tree knapsack
problem, which dynamic programming solves in time proportional to the number of nodes times the
capacity @johnson1983 @cho1997. Shaw, Cho and Chang @shaw1997 extended that approach to link costs.
Van der Merwe and Hattingh @article, whose article we replicate, report errors in that procedure, and
argue for a method that needs only a general solver for mixed-integer linear programmes (MILPs).
Hard knapsack problems become easier once the number of items taken is known @martello1997
@pisinger1995. The authors had used this idea on the tree knapsack problem @merwe2006 @merwe2007, and
the article carries it over: it partitions the plans by how many nodes they serve, and hands each
partition to CPLEX. From trees of 500 to 10,000 nodes, with 7,200 s a run, it claims that:

+ partitioning is faster on average than the solver alone;
+ its times vary less;
+ it reliably solves problems of over 6,000 nodes, where the solver alone fails;
+ without the article's valid inequalities, or _cuts_, it is not viable above 300 nodes;
+ the cuts shrink the integrality gap and the number of partitions; and
+ the article's heuristic gives good plans, and sometimes optimal ones.

The article gives no code, no instances and no description of their generator. We therefore rebuilt
the method from its text, on the open solver SCIP @scip. Our verdicts compare it with SCIP alone, and need
not carry over to another solver. We ask two questions. Do the claims hold?
And, as that may depend on the instances, on which do they hold, and why? What we say of the earlier
literature rests mostly on the article's account of it.
